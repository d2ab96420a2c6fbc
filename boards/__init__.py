"""Synthesis for real boards, and the serial link to them. Its interface is the command line."""

"""The polyphase core: an FIR filter that changes the rate by any fraction."""

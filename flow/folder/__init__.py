"""Writing a build folder, and opening one again."""

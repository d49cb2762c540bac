"""What can be told about a program without changing it or exploring its states."""

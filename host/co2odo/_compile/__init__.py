"""Turns the firmware into bytecode and machine code, for a board or for this computer."""

"""The formats of CAN logs, each read into blocks of frames."""

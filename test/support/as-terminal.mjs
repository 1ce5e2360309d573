// Loaded before the command, so that it takes standard error for a terminal.
process.stderr.isTTY = true;

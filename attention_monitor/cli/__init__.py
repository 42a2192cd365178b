"""The `attention-monitor` command, one module per subcommand."""

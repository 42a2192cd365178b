"""`python -m attention_monitor` is the `attention-monitor` command."""

from attention_monitor.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())

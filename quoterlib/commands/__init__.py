"""The subcommands of `quoter`. Each module has add_to(subcommands), and imports the library only when it runs."""

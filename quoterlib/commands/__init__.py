"""The subcommands of `quoter`. Each imports the library only when it runs, so that --help is quick."""

"""Reads real conversations.

    files → a format's reader → the table of messages → streams

`messages.read_table` takes the steps in turn, and `formats` lists the readers. A reader yields messages and
counts what it leaves out, and knows nothing of the steps after it.
"""

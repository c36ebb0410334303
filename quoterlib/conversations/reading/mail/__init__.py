"""Reads mail: `mailboxes` splits a file into mails, and `archive` turns all the mails into messages."""

"""Real conversations: `reading` their files, finding their `quotes`, and the `page` that shows those."""

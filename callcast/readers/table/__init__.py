"""Any table of calls or of counts: its header, its rows and what they mean."""

"""What ingest and validate share: the inbox, the ledger of files read, and their records."""

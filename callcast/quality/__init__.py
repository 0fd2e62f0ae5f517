"""What data must satisfy: rules for rows and files, and checks against history."""

"""What the pages and API routes of all apps share."""

"""Files in and out: uploads, their mapping and undoing, templates and exports."""

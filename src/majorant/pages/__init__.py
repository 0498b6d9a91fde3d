"""Pictures and the certificate page. Nothing here knows of a study."""

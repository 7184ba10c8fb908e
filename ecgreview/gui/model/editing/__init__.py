"""Turn the reader's keys into decisions about beats, templates and rhythms."""

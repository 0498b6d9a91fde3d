"""One reader for each file format. Each returns the file's `Contents` and judges nothing."""

"""Files that only Netgen and its CAD kernel can read, in a process of their own."""

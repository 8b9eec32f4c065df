"""Style, number formats, the page, and the sentences and charts that several features use."""

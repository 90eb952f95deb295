"""The sections of a comparison's report, each as parts of a document."""

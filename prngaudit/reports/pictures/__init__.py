"""The pictures of each report. These modules load matplotlib, so they are imported only to draw."""

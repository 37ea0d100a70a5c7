"""Maps of ready-made lines: OpenSidewalks, GIS layers and graphs."""

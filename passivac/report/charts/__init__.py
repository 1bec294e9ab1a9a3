"""Charts written straight as SVG. Importing Matplotlib and drawing with it took longer than a week's simulation."""

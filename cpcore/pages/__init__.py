"""What all HTML pages share: the frame, the style, and filling a template."""

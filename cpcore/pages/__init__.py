"""What all HTML pages share: the frame, the style, the way scripts get in, and filling a template."""

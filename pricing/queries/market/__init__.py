"""What is published about an area's market, and from when."""

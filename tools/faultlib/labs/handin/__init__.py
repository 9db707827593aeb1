"""What is handed in, as it comes: folders, archives, and the exports of course systems."""

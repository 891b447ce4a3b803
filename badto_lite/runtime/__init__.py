"""What long work needs: to show its progress, and to stop when it is told."""

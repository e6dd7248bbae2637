"""What a release offered and computed, which every later version must keep."""

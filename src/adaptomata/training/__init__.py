"""Learning a model's values by gradients. Importing this package does not import torch."""

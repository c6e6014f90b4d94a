"""Public pickup-and-delivery instances, solved by the product's own solver."""

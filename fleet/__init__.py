"""What happened: vehicles, meters, components, workshop events and the lives that follow from them."""

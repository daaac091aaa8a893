"""What plugins subclass: the kinds of component, and the codes that are made of components."""

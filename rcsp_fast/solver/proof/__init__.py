"""Lower bounds on the length of any route. docs/proof.md says why they hold."""

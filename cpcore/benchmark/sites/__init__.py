"""cpcore beside MACS3 on reads: public sets with evidence of their own, and simulations with known sites."""

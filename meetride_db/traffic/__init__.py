"""How long drives really take: speeds that are learned from data, and simulated days."""

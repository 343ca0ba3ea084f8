"""From keys to designs.

`chain` allocates one block of lanes after another, as the paper does; it serves layered networks
and the closed loop. `general` follows whole paths, and serves every other network.
"""

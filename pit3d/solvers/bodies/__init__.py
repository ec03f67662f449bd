"""Bodies that slide on structures, in 3D: `cut` gives one's columns, `load` its forces, and `balance` its n."""

"""Standard normals -> correlated joint and unit properties."""

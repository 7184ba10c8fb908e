"""Draw, spoil and rearrange signal, to give the fits more patients than the databases have."""

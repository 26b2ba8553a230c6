"""The native kernels. Read `legs` and `cycle` first, which the others work on."""

"""The local methods: Interior/Direct, Interior/CG and Active Set."""

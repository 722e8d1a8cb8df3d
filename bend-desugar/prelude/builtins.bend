# Builtins

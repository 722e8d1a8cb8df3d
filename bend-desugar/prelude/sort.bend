# Sorting

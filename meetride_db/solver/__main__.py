from meetride_db.solver import compile_kernels

compile_kernels()

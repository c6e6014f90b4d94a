from meetride_db.solver.compilation import compile_kernels

compile_kernels()

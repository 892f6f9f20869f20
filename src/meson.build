mg_dep = declare_dependency(include_directories: public_include)
mg_static_dep = mg_dep
mg_mpi_dep = dependency('', required: false)
subdir('mgrun')

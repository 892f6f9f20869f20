# Compiled modules belong to one compiler, so Fortran programs compile the module's source.
fortran_source = files('fortran/mg.f90')
if get_option('fortran').allowed()
  mg_fortran_dep = declare_dependency(sources: fortran_source, dependencies: mg_dep)
  meson.override_dependency('mg-fortran', mg_fortran_dep)
endif

# NumPy is needed only to run the package, so a wheel is built without it.
python = import('python').find_installation(modules: get_option('wheel') ? [] : ['numpy'],
  required: get_option('python').disable_auto_if(meson.is_subproject()))
python_path = meson.current_build_dir() / 'python'
if python.found()
  subdir('python/mg')
endif

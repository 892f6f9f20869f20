# A user's project, which builds an example with mg as its subproject.
project('user', 'c')

m_dep = meson.get_compiler('c').find_library('m', required: false)
executable('solve-shared', 'poisson.c', dependencies: [dependency('mg'), m_dep])
executable('solve-static', 'poisson.c', dependencies: [dependency('mg', static: true), m_dep])

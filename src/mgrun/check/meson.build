mgrun_check = static_library('mgrun-check', 'check.c', 'measure.c', 'probe.c', 'problem.c', 'rules.c',
  include_directories: public_include)
mgrun_check_dep = declare_dependency(link_with: mgrun_check, dependencies: m_dep,
  include_directories: [public_include, mgrun_include])

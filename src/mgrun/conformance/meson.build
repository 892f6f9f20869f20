mgrun_check = static_library('mgrun-check',
  'check.c', 'measure.c', 'probe.c', 'rules.c', 'test_problem.c', dependencies: mgrun_common_dep)
mgrun_check_dep = declare_dependency(link_with: mgrun_check,
  dependencies: [mgrun_common_dep, m_dep])

# file_open.c stands apart because the fuzzers replace it.
input_sources = files(
  'edges.c', 'experiment.c', 'experiment_check.c', 'expression.c', 'fields.c', 'file.c', 'grid.c',
  'keys.c', 'literal.c', 'mend_scan.c', 'mend_write.c', 'message.c', 'npy.c', 'pool.c',
  'run_configure.c', 'run_fail.c', 'run_fill.c', 'run_open.c', 'run_settings.c', 'tree.c',
  'tree_parse.c', 'tree_parse_set.c', 'unicode.c', 'value.c', 'walls.c', 'word.c')
input_include = include_directories('.')
input_needs = [mgrun_common_dep, libconfig_dep, muparser_dep, m_dep]

mgrun_input = static_library('mgrun-input', input_sources, 'file_open.c', dependencies: input_needs)
mgrun_input_dep = declare_dependency(link_with: mgrun_input, include_directories: input_include,
  dependencies: input_needs)

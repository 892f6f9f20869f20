mgrun_report = static_library('mgrun-report',
  'analysis.c', 'analysis_plots.c', 'array_plots.c', 'axis.c', 'gallery.c', 'gnuplot.c',
  'histories.c', 'markup.c', 'modes.c', 'panels.c', 'plot.c', 'report.c', 'solutions.c', 'sweep.c',
  'tables.c', 'testbed.c', 'transfers.c', 'trends.c',
  dependencies: [mgrun_common_dep, m_dep])
mgrun_report_dep = declare_dependency(link_with: mgrun_report,
  include_directories: include_directories('.'),
  dependencies: [mgrun_common_dep, m_dep])

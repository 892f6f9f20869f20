mgrun_option = get_option('mgrun').disable_auto_if(meson.is_subproject())
libconfig_dep = dependency('libconfig', required: mgrun_option)
muparser_dep = dependency('muparser', required: mgrun_option)
jansson_dep = dependency('jansson', required: mgrun_option)
mgrun_found = libconfig_dep.found() and muparser_dep.found() and jansson_dep.found()
if not mgrun_found
  subdir_done()
endif

# study.c holds the course of a whole study, and execute.c that of one run. They build on:
#   input/        from the user's files to checked runs
#   report/       from the records of the runs to report.html
#   conformance/  --check-plugin
#   common/       what those share
common_sources = files('common/folder.c', 'common/number.c', 'common/phrase.c', 'common/record.c',
  'common/text.c')
mgrun_common_dep = declare_dependency(link_with: static_library('mgrun-common', common_sources),
  include_directories: [public_include, include_directories('.', 'common')])

# Each part is a static library that leaves libmg unlinked, so that mgrun and mgrun-mpi share it.
subdir('conformance')
subdir('report')
subdir('input')

mgrun_parts = [mgrun_input_dep, mgrun_report_dep, mgrun_check_dep, jansson_dep]
mgrun_runner = static_library('mgrun-runner',
  'allocate.c', 'arguments.c', 'describe.c', 'exact.c', 'execute.c', 'history.c', 'interrupt.c',
  'listing.c', 'log.c', 'memory_budget.c', 'pictures.c', 'plan.c', 'problem.c', 'ranks_agree.c',
  'save.c', 'study.c', 'summary.c',
  dependencies: mgrun_parts)
mgrun_runner_dep = declare_dependency(link_with: mgrun_runner, dependencies: mgrun_parts)

# The two programs differ only in how they implement ranks.h.
mgrun = executable('mgrun', 'main.c', 'ranks_serial.c', dependencies: [mgrun_runner_dep, mg_dep],
  install: install_c, install_rpath: bin_to_lib)
if mg_mpi_dep.found()
  mgrun_mpi = executable('mgrun-mpi', 'main.c', 'ranks_mpi.c',
    dependencies: [mgrun_runner_dep, mg_mpi_dep], install: install_c, install_rpath: bin_to_lib)
endif
if install_c
  install_man('../../docs/mgrun.1')
endif

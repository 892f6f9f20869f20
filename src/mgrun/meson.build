mgrun_option = get_option('mgrun').disable_auto_if(meson.is_subproject())
libconfig_dep = dependency('libconfig', required: mgrun_option)
muparser_dep = dependency('muparser', required: mgrun_option)
jansson_dep = dependency('jansson', required: mgrun_option)
mgrun_found = libconfig_dep.found() and muparser_dep.found() and jansson_dep.found()
if not mgrun_found
  subdir_done()
endif

mgrun_include = include_directories('.')

mgrun_common = static_library('mgrun-common', 'folder.c', 'number.c', 'record.c')
mgrun_common_dep = declare_dependency(link_with: mgrun_common,
  include_directories: [public_include, mgrun_include])

# Each part is a static library that leaves libmg unlinked, so that mgrun and mgrun-mpi share it.
subdir('check')
subdir('report')
subdir('input')

# Each entry becomes NAME.so. Those without `dependencies` are also linked into the static libmg.
#   source        the file with the descriptor
#   link_with     static libraries of code that plugins share
#   dependencies  outside libraries
bundled = {}

plugin_modules = []
linked_plugins = []
linked_plugin_entries = []
foreach name, plugin : bundled
  shared_code = plugin.get('link_with', [])
  plugin_modules += shared_module(name, plugin['source'],
    name_prefix: '', name_suffix: 'so', gnu_symbol_visibility: 'hidden',
    include_directories: public_include, link_with: shared_code,
    dependencies: [m_dep] + plugin.get('dependencies', []),
    install: true, install_dir: plugin_install_dir)
  if not plugin.has_key('dependencies')
    entry = 'mg_bundled_' + name.underscorify()
    linked_plugin_entries += entry
    linked_plugins += static_library(entry, plugin['source'],
      c_args: '-DMG_PLUGIN_ENTRY=' + entry, include_directories: public_include)
    foreach library : shared_code
      if library not in linked_plugins
        linked_plugins += library
      endif
    endforeach
  endif
endforeach

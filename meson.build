project('mg', 'c',
  version: '1.0.0',
  meson_version: '>= 1.0.0',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=3',
                    'pkgconfig.relocatable=true'])

cc = meson.get_compiler('c')
add_project_arguments('-D_GNU_SOURCE', language: 'c')
add_project_arguments(cc.get_supported_arguments(
  '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla'), language: 'c')

m_dep = cc.find_library('m', required: false)
dl_dep = dependency('dl')
openmp_dep = dependency('openmp', required: get_option('openmp'))
public_include = include_directories('include')
plugin_install_dir = get_option('libdir') / 'mg' / 'plugins'
install_c = not get_option('wheel')
# Installed programs find libmg relative to themselves, so that the installed tree can be moved.
bin_to_lib = '$ORIGIN'
foreach folder : get_option('bindir').split('/')
  bin_to_lib = bin_to_lib / '..'
endforeach
bin_to_lib = bin_to_lib / get_option('libdir')

# A kernel is written once, and compiled for each precision and instruction set.
instruction_sets = {'baseline': []}
if host_machine.cpu_family() == 'x86_64'
  instruction_sets += {
    'avx2': ['-mavx2', '-mfma'],
    'avx512': ['-mavx512f', '-mavx512dq', '-mavx512bw', '-mavx512vl', '-mfma'],
  }
endif
kernel_variants = {}
foreach set, flags : instruction_sets
  foreach real : ['double', 'float']
    variant = real + '_' + set
    kernel_variants += {variant: flags + [
      '-ffp-contract=fast', '-fno-trapping-math', '-DMG_VARIANT=' + variant,
      '-DMG_SIMD_FLOAT=' + (real == 'float' ? '1' : '0')]}
  endforeach
endforeach

subdir('plugins')
subdir('src')

# What `./dev run` needs.
programs = [libmg, plugin_modules, get_variable('mgrun', [])]
alias_target('programs', programs)

subdir('tests')
if cmocka_dep.found()
  subdir('docs/examples')
endif

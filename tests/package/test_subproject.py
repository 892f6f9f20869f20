"""As a Meson subproject, mg needs only a C compiler: not even OpenMP."""

import unittest

from support import UserTest


class Subproject(UserTest):
    def test_builds_with_a_c_compiler_alone(self):
        self.sh('mkdir subprojects && ln -s "$ROOT" subprojects/mg')
        self.build_as_subproject("--buildtype=plain -Dmg:openmp=disabled")
        self.assertNotIn("omp", self.sh("readelf -d build/solve-static"))


if __name__ == "__main__":
    unittest.main()

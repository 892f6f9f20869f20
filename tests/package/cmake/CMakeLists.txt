# A user's project, which builds the examples against an installed mg.
cmake_minimum_required(VERSION 3.15)
project(user LANGUAGES C ${LANGUAGES})

find_package(mg 1.0 REQUIRED COMPONENTS ${COMPONENTS})

add_executable(solve-shared ${EXAMPLES}/poisson.c)
target_link_libraries(solve-shared mg::mg m)
add_executable(solve-static ${EXAMPLES}/poisson.c)
target_link_libraries(solve-static mg::static)

if("fortran" IN_LIST COMPONENTS)
  add_executable(solve-fortran ${EXAMPLES}/poisson.f90)
  target_link_libraries(solve-fortran mg::fortran)
endif()
if("mpi" IN_LIST COMPONENTS)
  add_executable(solve-mpi ${EXAMPLES}/mpi.c)
  target_link_libraries(solve-mpi mg::mpi m)
endif()

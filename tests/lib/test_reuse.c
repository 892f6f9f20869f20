/* A solver's answer depends on its present problem and settings: not on its past, nor on others. */
#include "reference.h"

#include <math.h>
#include <pthread.h>

static void change_kappa(mg_solver *solver, problem *p)
{
    p->kappa_on_faces = false;
    p->kappa = (field){.constant = draw_real(0.1, 10)};
    if (draw_chance(0.7))
        p->kappa.values = new_noise(p->size, 1, 2);
    if (draw_chance(0.3))
        add_ball(p, pow(10, draw_real(-6, 6))); /* changes the transfers and the precision */
    OK(solver, mg_set_kappa(solver, view_of(&p->kappa)));
}

static void change_face_kappa(mg_solver *solver, problem *p)
{
    mg_view faces[3];
    p->kappa_on_faces = true;
    for (int a = 0; a < p->dimension; a++) {
        p->axis[a].face_kappa.values = new_noise(size_with(p, a, p->n[a] + 1), 1, 1.1);
        faces[a] = view_of(&p->axis[a].face_kappa);
    }
    OK(solver, mg_set_face_kappa(solver, faces));
}

static void change_materials(mg_solver *solver, problem *p)
{
    p->kappa_on_faces = false;
    draw_materials(p);
    OK(solver, mg_set_kappa(solver, view_of(&p->kappa)));
}

static void change_sigma(mg_solver *solver, problem *p)
{
    const double most = draw_chance(0.5) ? 0 : 100;
    p->sigma = (field){most, draw_chance(0.5) ? new_noise(p->size, 0, most) : NULL};
    OK(solver, mg_set_sigma(solver, view_of(&p->sigma)));
}

static void change_wall_values(mg_solver *solver, problem *p)
{
    draw_wall_values(p);
    p->axis[0].value[draw_int(0, 1)] = (field){0};
    for (int w = 0; w < 2 * p->dimension; w++)
        OK(solver, mg_set_wall_values(solver, w, view_of(&p->axis[w / 2].value[w % 2])));
}

static void change_wall(mg_solver *solver, problem *p)
{
    const int w = draw_int(0, 2 * p->dimension - 1);
    axis *along = &p->axis[w / 2];
    if (along->wall[0] == MG_PERIODIC || along->intervals == 1)
        return;
    along->wall[w % 2] = draw_int(MG_DIRICHLET, MG_ROBIN);
    along->alpha[w % 2] = along->wall[w % 2] == MG_ROBIN ? draw_real(1, 5) : 0;
    OK(solver, mg_set_wall(solver, w, along->wall[w % 2], along->alpha[w % 2]));
}

static void change_edges(mg_solver *solver, problem *p)
{
    stretch(p, 0, draw_real(1, 4));
    OK(solver, mg_set_edges(solver, 0, p->axis[0].edge, p->axis[0].intervals + 1));
}

static void use_the_parts(mg_solver *solver, problem *p)
{
    OK(solver, mg_smooth(solver, 0, mg_packed(p->f), mg_packed(new_noise(p->size, 0, 1e6)), 1));
}

static void plan_for_more(mg_solver *solver, problem *p)
{
    (void)p;
    OK(solver, mg_plan(solver, draw_int(0, MG_PLAN_KAPPA_FIELD | MG_PLAN_SIGMA_FIELD)));
}

static void a_changed_solver_gives_the_bits_of_a_new_one(void **state)
{
    (void)state;
    static void (*const changes[])(mg_solver *, problem *) = {
        change_kappa,  change_kappa,       change_face_kappa, change_sigma,
        change_sigma,  change_wall,        change_edges,      use_the_parts,
        plan_for_more, change_wall_values, change_materials,  change_materials};
    static const char *const settings[] = {"",
                                           "method=fmg",
                                           "lmax=2",
                                           "smoother=chebyshev",
                                           "smoother=line",
                                           "smoother=jacobi coarse_solver=jacobi-sweeps",
                                           "threads=3 grain=50"};
    for (int draw = 0; draw < draws(35); draw++) {
        seed(draw);
        problem p = draw_problem((int[]){100, 40, 14});
        const char *options = settings[draw % COUNT(settings)];
        mg_solver *solver = solver_for(&p, options);
        /* New faces keep the levels, so the first must have the same ratio between the axes. */
        if (p.kappa_on_faces)
            change_face_kappa(solver, &p);
        set_options(solver, "tolerance=0 max_iterations=3");
        for (int step = 0; step < 10; step++) {
            name_case("seed %d, step %d: %s; %s", draw, step, describe(&p), options);
            mg_solver *fresh = solver_for(&p, options);
            set_options(fresh, "tolerance=0 max_iterations=3");
            AT_MOST(difference(solution_of(solver, &p), solution_of(fresh, &p), p.size), 0);
            do
                DRAW_FROM(changes)(solver, &p);
            while (draw_chance(0.3));
        }
        release_all();
    }
}

static void a_warm_start_saves_iterations(void **state)
{
    (void)state;
    const problem p = new_problem(50, 50, 0, MG_CELL, "DN");
    mg_solver *solver = solver_for(&p, "");
    double *u = solution_of(solver, &p);
    const int64_t cold = result_of(solver).iterations;
    for (int64_t i = 0; i < p.size; i++)
        p.f[i] += draw_real(-1e-5, 1e-5);
    OK(solver, mg_solve(solver, mg_packed(p.f), mg_packed(u)));
    AT_MOST(result_of(solver).iterations, 0.6 * cold);
    const matrix m = assemble(&p);
    AT_MOST(residual_norm(&m, p.f, u) / residual_norm(&m, p.f, NULL), 1.01e-8);
}

typedef struct {
    problem problem;
    const char *smoother;
    double *u;
    mg_status status;
} job;

/* A solver's whole life, several times over. cmocka's checks work on the main thread only. */
static void *run_job(void *context)
{
    job *j = context;
    for (int life = 0; life < 5 && !j->status; life++) {
        mg_solver *solver;
        mg_create(&solver);
        j->status = give_problem(solver, &j->problem);
        j->status |= mg_set_option(solver, "smoother", j->smoother);
        j->status |= mg_set_option(solver, "lmax", "3");
        j->status |= mg_set_number(solver, "threads", 1 + life % 2);
        j->status |= mg_set_number(solver, "grain", 1000);
        j->status |= mg_set_number(solver, "tolerance", 0);
        j->status |= mg_set_number(solver, "max_iterations", 1);
        j->status |= mg_solve(solver, mg_packed(j->problem.f), mg_packed(j->u));
        mg_destroy(solver);
    }
    return NULL;
}

static void solvers_on_two_threads_do_not_meet(void **state)
{
    (void)state;
    static const char *const smoothers[] = {"red-black", "chebyshev", "line", "gauss-seidel"};
    for (int s = 0; s < COUNT(smoothers); s++) {
        name_case("%s", smoothers[s]);
        job alone[2], together[2];
        pthread_t thread[2];
        for (int t = 0; t < 2; t++) {
            problem p = new_problem(t ? 24 : 111, t ? 25 : 120, t ? 26 : 0, MG_CELL, "DNPP");
            draw_details(&p);
            alone[t] = (job){p, smoothers[s], new_array(p.size), MG_OK};
            together[t] = (job){p, smoothers[s], new_array(p.size), MG_OK};
            run_job(&alone[t]);
        }
        for (int t = 0; t < 2; t++)
            CHECK(pthread_create(&thread[t], NULL, run_job, &together[t]) == 0);
        for (int t = 0; t < 2; t++)
            CHECK(pthread_join(thread[t], NULL) == 0);
        for (int t = 0; t < 2; t++) {
            CHECK(alone[t].status == MG_OK && together[t].status == MG_OK);
            CHECK(same_bits(alone[t].u, together[t].u, alone[t].problem.size));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_changed_solver_gives_the_bits_of_a_new_one),
        TEST(a_warm_start_saves_iterations),
        TEST(solvers_on_two_threads_do_not_meet),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

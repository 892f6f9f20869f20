#include "grid/team.h"

mg_team mg_team_of_one(void)
{
    return (mg_team){.transport.ranks = 1, .blocks = {1, 1, 1}};
}

int mg_team_rank_of(const mg_team *team, const int block[3])
{
    if (!team->rank_of)
        return 0;
    return team->rank_of[block[0] + team->blocks[0] * (block[1] + team->blocks[1] * block[2])];
}

void mg_team_reduce(mg_team *team, double *values, int count, mg_reduction reduction)
{
    if (team->transport.ranks == 1)
        return;
    team->transport.reduce(team->transport.context, values, count, reduction);
    team->reductions++;
}

void mg_team_broadcast(mg_team *team, void *data, size_t bytes, int root)
{
    if (team->transport.ranks > 1)
        team->transport.broadcast(team->transport.context, data, bytes, root);
}

mg_status mg_team_agree(mg_team *team, mg_status status, mg_messages *messages)
{
    const int ranks = team->transport.ranks;
    double seniority = status == MG_OK ? 0 : ranks - team->transport.rank;
    mg_team_reduce(team, &seniority, 1, MG_MAXIMUM);
    if (seniority > 0) {
        const int root = ranks - (int)seniority;
        mg_team_broadcast(team, &status, sizeof status, root);
        mg_team_broadcast(team, messages->error, sizeof messages->error, root);
    }
    return status;
}

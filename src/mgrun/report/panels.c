#include "panels.h"

/* One factor may fill a plot with lines. A product of several is harder to read. */
enum { COMBINED_LINES = 8 };

panels panels_of(const sweep *s, unsigned mask, int most_plots)
{
    unsigned lines = 0;
    for (int i = s->factor_count - 1; i >= 0; i--) {
        const unsigned more = lines | (mask & 1U << i);
        if (s->factors[i].count > 1 && (!lines || sweep_combinations(s, more) <= COMBINED_LINES))
            lines = more;
    }
    const int count = sweep_combinations(s, lines);
    return (panels){s, lines, mask & ~lines,
                    sample_of(count, count <= PLOT_LINES ? PLOT_LINES : PLOT_COLOURS),
                    sample_of(sweep_combinations(s, mask & ~lines), most_plots)};
}

int panel_line(const panels *layout, int panel, int run)
{
    const sweep *s = layout->sweep;
    if (sample_place(layout->plots, sweep_combination(s, layout->panel_mask, run)) != panel)
        return -1;
    return sample_place(layout->lines, sweep_combination(s, layout->line_mask, run));
}

/* Of several factors, the last gives the colour and the others the dashes, or the other way. */
static void style_by_factors(const panels *layout, plot *p)
{
    int inner = 1;
    for (int i = 0; i < layout->sweep->factor_count; i++)
        if (layout->line_mask >> i & 1)
            inner = layout->sweep->factors[i].count;
    const int outer = layout->lines.total / inner;
    for (int line = 0; line < p->series_count && outer > 1; line++) {
        p->series[line].colour = inner > outer ? line % inner : line / inner;
        p->series[line].dash = inner > outer ? line / inner : line % inner;
    }
}

void panel_prepare(const panels *layout, int panel, const char *subject, plot *p)
{
    const sweep *s = layout->sweep;
    bool labelled[PLOT_LINES] = {false};
    for (int line = 0; line < layout->lines.shown; line++)
        plot_add(p, SERIES_DATA, "");
    style_by_factors(layout, p);
    for (int run = 0; run < s->run_count; run++) {
        const int line = panel_line(layout, panel, run);
        if (line < 0 || labelled[line])
            continue;
        labelled[line] = true;
        p->series[line].label = sweep_label(s, layout->line_mask, run);
        p->title = phrase_of("%s", subject);
        phrase_join(&p->title, ": ", sweep_label(s, layout->panel_mask, run).text);
    }
}

phrase panels_omission(const panels *layout)
{
    const sample lines = layout->lines, plots = layout->plots;
    phrase shown = {""};
    if (lines.shown < lines.total)
        shown = phrase_of("%d of %d lines", lines.shown, lines.total);
    if (plots.shown < plots.total)
        phrase_join(&shown, " and ",
                    phrase_of("%d of %d such plots", plots.shown, plots.total).text);
    return shown.text[0] ? phrase_of("The report shows %s, evenly spread.", shown.text) : shown;
}

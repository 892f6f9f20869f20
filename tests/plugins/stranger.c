/* A shared object that is not a plugin. */
int stranger(void);

int stranger(void)
{
    return 0;
}

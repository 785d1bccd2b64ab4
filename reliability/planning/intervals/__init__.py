"""When to replace a component: recommendations, and adopting one."""

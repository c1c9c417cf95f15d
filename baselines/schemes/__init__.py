"""Controllers that plan with the components and act through `env.step`."""

"""The programs that the workflow's rules call. They are not a public interface."""

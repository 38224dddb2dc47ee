"""What a sourced ROS workspace holds. The wheels bring none."""

import os


def installed_packages():
    """Return the prefix of each package."""
    if not os.environ.get("AMENT_PREFIX_PATH"):
        return {}
    from ament_index_python import get_packages_with_prefixes

    return get_packages_with_prefixes()

"""The poses of pieces as a page of an arrangement shows them, which hold whatever the pile's resolution."""

from reseam.model.arrangement import Page
from reseam.model.pose import POSE_DPI, Pose


def page_poses(page: Page, dpi: float) -> dict[int, Pose]:
    """Of all the page's pieces, from its corner."""
    scale = POSE_DPI / dpi
    return {own.piece: Pose(own.x * scale, own.y * scale, own.angle) for own in page.placements}


def poses_on(page: Page, host: int, dpi: float) -> dict[int, Pose]:
    """Of all the page's pieces, on this one."""
    poses = page_poses(page, dpi)
    back = poses[host].inverse()
    return {piece: back.then(pose) for piece, pose in poses.items()}
